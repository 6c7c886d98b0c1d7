#include "proxy/discovery/vocabulary.h"

#include "grammar/text.h"

namespace cleave {
namespace {

WordSet WordsIn(std::string_view list) {
  const std::vector<std::string> words = PiecesOf(list, ' ');
  return {words.begin(), words.end()};
}

std::map<std::string, Meaning> PersonalTerms() {
  using enum Category;
  using enum Strength;
  std::map<std::string, Meaning> terms;
  const auto add = [&](Category category, Strength strength, std::string_view list) {
    for (const std::string& term : PiecesOf(list, ',')) terms[term] = {category, strength};
  };
  add(kName, kSure,
      "first name, last name, given name, family name, middle name, maiden name, birth "
      "name, christian name, surname, forename, fname, lname, mname, middle initial, nick "
      "name, next of kin, vorname, nachname, prenom, prénom, apellido, cognome, sobrenome, "
      "achternaam, voornaam");
  add(kName, kLikely,
      "full name, legal name, real name, preferred name, card holder, account holder, name "
      "on card, contact person, emergency contact, name first, name last");
  add(kName, kOfPerson, "name, nom, nombre, nome, naam");
  add(kEmail, kSure, "email, email address, courriel, correo");
  add(kEmail, kLikely, "mail, mailbox, mailto");
  add(kPhone, kSure,
      "phone number, telephone, mobile number, mobile phone, cell phone, home phone, "
      "msisdn, telefon, telefono, teléfono, téléphone, telefone, telefoon, telefonnummer");
  add(kPhone, kLikely,
      "phone, mobile, tel, fax, landline, whatsapp, contact number, cell number, caller id, "
      "calling number, called number, celular, handy");
  add(kPhone, kHint, "cell, mob, ph, gsm, sms, caller, callee, callback");
  add(kAddress, kSure,
      "street address, home address, postal address, mailing address, billing address, "
      "shipping address, delivery address, residential address, address line, house number, "
      "anschrift");
  add(kAddress, kLikely,
      "address, street, strasse, straße, adresse, direccion, dirección, indirizzo, "
      "endereco, domicile");
  add(kAddress, kHint, "residence, ship to, bill to, deliver to");
  add(kPostcode, kSure,
      "post code, postal code, zip code, postleitzahl, code postal, codigo postal, eircode");
  add(kPostcode, kLikely, "zip, plz, cep, postal, pin code");
  add(kLocation, kLikely, "latitude, longitude, lat, lng, gps, geohash, geo location, coordinates");
  add(kLocation, kHint, "lon, coords");
  add(kIpAddress, kSure, "ip address, remote address");
  add(kIpAddress, kLikely, "ip, ipv, forwarded for");
  add(kAge, kOfPerson, "age, age years");
  add(kBirth, kSure,
      "birth, birth date, date of birth, date birth, birth day, birth year, year of birth, "
      "birth month, birth place, place of birth, birth city, birth country, dob, yob, bday, "
      "bdate, geburtsdatum, geburtstag, naissance, nacimiento, nascimento, nascita, "
      "geboortedatum");
  add(kBirth, kLikely, "born, born at, born date, born year");
  add(kOfficialId, kSure,
      "ssn, social security, social insurance, national insurance, national id, national "
      "identity, national identifier, national number, citizen id, government id, resident "
      "id, identity number, identity card, personal number, passport, passport id, driver "
      "license, driving license, tax id, tax number, taxpayer id, tax identifier, tax "
      "identification, fiscal code, codice fiscale, steuer id, itin, nino, nhs number, "
      "medical record, mrn, medicare number, voter id, aadhaar, aadhar, pesel, "
      "personnummer, cpf, curp, nric, bsn");
  add(kOfficialId, kLikely,
      "dni, nie, nif, nir, nhs, tin, tfn, ni number, dl number, license number, id number, "
      "id card, personal id, policy number, insurance number, visa number");
  add(kOfficialId, kHint, "sin, nin, nid, pan, social");
  add(kCard, kSure,
      "credit card number, debit card number, card number, cc number, ccn, primary account "
      "number");
  add(kCard, kLikely, "credit card, debit card, payment card");
  add(kCard, kHint, "card, cc");
  add(kBankAccount, kSure, "iban, bban, bank account, kontonummer, clabe");
  add(kBankAccount, kLikely, "account number, routing number, sort code");
  add(kDevice, kSure,
      "imei, imsi, iccid, idfa, idfv, gaid, aaid, udid, mac address, advertising id, device "
      "fingerprint");
  add(kDevice, kLikely, "device id, cookie id, mac");
  add(kVehicle, kSure,
      "license plate, number plate, plate number, vehicle registration, vehicle "
      "identification, kennzeichen");
  add(kVehicle, kLikely, "vin, registration plate");
  add(kVehicle, kHint, "plate");
  add(kLogin, kSure, "user name, screen name, login name");
  add(kLogin, kLikely, "login, twitter, instagram, skype, linkedin");
  add(kCredential, kSure,
      "password, passwd, passphrase, passcode, cvv, cvc, security answer, security code, "
      "api key, access token, refresh token, auth token, session token, private key, secret "
      "key");
  add(kCredential, kLikely, "pwd, secret, pin, pass hash");
  add(kIncome, kSure,
      "salary, wage, annual income, household income, monthly income, credit score, base "
      "pay, gross pay, net pay, hourly pay, pay rate, fico, gehalt, salaire, salario");
  add(kIncome, kLikely, "compensation, remuneration");
  add(kIncome, kOfPerson, "income, earnings, bonus, pay");
  add(kTrait, kSure,
      "gender, sex, ethnicity, ethnic, ethnic group, religion, religious, nationality, "
      "citizenship, marital, marital status, sexual orientation, political party, political "
      "affiliation, union member, union membership, criminal record, veteran status, "
      "geschlecht, sexe, sexo");
  add(kTrait, kLikely, "race, caste, faith, pronoun");
  add(kHealth, kSure,
      "diagnosis, diagnoses, icd, medication, prescription, allergy, allergies, blood type, "
      "blood group, blood pressure, disability, disability status, medical condition, "
      "medical history, health condition, hiv, hiv status, pregnant, pregnancy, smoker, "
      "smoking status, bmi, biometric");
  add(kHealth, kLikely, "dx, diag, symptom, disease");
  return terms;
}

Vocabulary MakeVocabulary() {
  Vocabulary words{.terms = PersonalTerms()};
  constexpr std::string_view kAbbreviations =
      "nm name, addr address, adr address, adres address, num number, no number, nbr "
      "number, nr number, dt date, yr year, acct account, acc account, cd code, licence "
      "license, lic license, drivers driver, eml email, phn phone, brth birth, frst first, "
      "lst last, natl national, nat national, soc social, sec security, govt government, "
      "gov government, sal salary";
  for (const std::string& entry : PiecesOf(kAbbreviations, ',')) {
    const std::vector<std::string> pair = PiecesOf(entry, ' ');
    words.abbreviations[pair.at(0)] = pair.at(1);
    words.all.insert(pair[0]);
  }
  words.fillers = WordsIn(
      "number code value text txt str string raw clean normalized normalised formatted std "
      "full primary secondary alt alternate alternative main other old new previous prev "
      "current home work office business personal private mobile cell day evening line name "
      "hash hashed md sha enc encrypted masked last first digits amount amt annual monthly "
      "usd eur gbp gross net base list json info data detail billing shipping mailing "
      "delivery to from on of the v desc description local intl original orig");
  words.attributes = WordsIn(
      "verified verify verification valid validated validation invalid confirmed "
      "confirmation flag flg ind indicator enabled disabled allowed required present "
      "provided missing known match matched exists count cnt total sum avg rate ratio pct "
      "percent score rank type kind category class status state source provider carrier "
      "operator vendor brand network scheme model version os platform app format length len "
      "size limit quality accuracy precision domain country region prefix area extension "
      "opt optin optout consent preference pref permission subscribed subscription "
      "unsubscribed bounce bounced sent send open opened click clicked delivered received "
      "template campaign subject channel frequency method policy strength attempt failure "
      "failed error reset change changed update updated modified created added expiry "
      "expires expiration expired issued issue issuer date time timestamp at ts year month "
      "week days hours minutes seconds ms duration id key sk fk uuid band bucket group "
      "range bracket tier grade level segment currency fee cost price charge revenue sales "
      "usage plan support restriction founded released published built hired established");
  words.measures = WordsIn(
      "is has had can use uses allow allows show needs count cnt total sum avg "
      "average mean median min max pct percent whether if when true indicates");
  words.persons = WordsIn(
      "customer cust client user usr member employee emp staff worker person people "
      "individual patient doctor physician nurse student pupil teacher guest passenger "
      "traveller traveler driver rider courier owner holder contact buyer seller payer "
      "payee sender recipient beneficiary applicant candidate subscriber author manager "
      "supervisor agent rep tenant resident citizen voter donor borrower insured "
      "policyholder claimant spouse partner mother father child guardian kin visitor player "
      "attendee shopper consumer lead reviewer approver assignee consignee");
  words.things = WordsIn(
      "store shop branch warehouse depot plant factory facility site station airport port "
      "hotel restaurant venue hq headquarters company corporate organization organisation "
      "org vendor supplier manufacturer merchant carrier brand product item category "
      "department dept team project campaign server host gateway router proxy node cluster "
      "pod service dns sensor machine tower file table column schema database job task "
      "queue topic app application event page city country region currency memory contract "
      "gl ledger helpdesk hotline noreply software asset");
  words.records = WordsIn(
      "order invoice receipt ticket tracking shipment parcel transaction txn batch lot "
      "serial sku upc ean gtin isbn issn barcode part version ver build release firmware "
      "oid voucher coupon session request trace");
  words.tags = WordsIn("pii phi pci gdpr hipaa personal personally sensitive confidential");
  words.person_names = WordsIn(
      "aaron abdul adam adrian ahmad ahmed aisha akira alan albert alberto alejandro alex "
      "alexander alexandra alfonso ali alice alicia amanda amelia amir amit amy ana anders "
      "andrea andreas andrew angela anil anita ann anna anne anthony antonio arjun arthur "
      "ashley astrid barbara ben benjamin beth betty bob brandon brenda brian bruce bruno "
      "camila carl carla carlos carmen carol caroline catherine charles charlotte chloe "
      "chris christian christina christine christopher claire clara claudia cynthia daniel "
      "daniela david deborah deepak dennis diana diego dmitri donald donna dorothy douglas "
      "eduardo edward elena elizabeth ella emily emma eric erik ethan eva fatima felix "
      "fernando fiona francesca francesco francisco frank gabriel gary george giovanni "
      "giulia giuseppe grace greg gregory hannah hans harry hassan heather helen henry "
      "hiroshi hugo ian ibrahim igor ines ingrid irina isabel isabella ivan jack jacob "
      "jacques james jan jane janet jason javier jean jeff jeffrey jennifer jeremy jessica "
      "joan joao joe johan john jonas jonathan jorge jose josé joseph joshua joyce juan "
      "judith julia julie justin karen karl katarzyna kate katherine kathleen keith kelly "
      "kenji kenneth kevin kimberly klaus lars laura lauren lena leo liam linda lisa louis "
      "luca lucas lucia lucy luis luke manuel marco margaret maria maría marie mario mark "
      "marta martha martin mary matteo matthew megan mehmet melissa mia michael michelle "
      "miguel mike mohamed mohammed monica muhammad nancy natalia natasha nathan nicholas "
      "nicolas nicole nina noah nora olga oliver olivia omar oscar pablo pamela paolo "
      "patricia patrick paul paula pedro peter philip pierre piotr priya rachel rafael "
      "rahul raj ravi raymond rebecca ricardo richard robert roberto ronald rosa ruth ryan "
      "samantha samuel sandra sanjay sara sarah scott sean sergei sharon shirley simon "
      "sofia sophia sophie stefan stephanie stephen steve steven susan sven teresa thomas "
      "tim timothy tom tyler victor vincent walter wei william yuki yusuf zoe adams allen "
      "anderson andersson baker becker bernard bianchi campbell carter chen choi clark "
      "cohen collins costa cruz davies davis diaz dubois edwards evans fernandez ferrari "
      "fischer flores garcia garcía gomez gonzalez gupta hansen harris hernandez hoffmann "
      "huang hughes ivanov jackson jensen johansson johnson jones kaya khan kim kowalski "
      "kumar larsen lee lewis li lin liu lopez martinez meyer miller mitchell moore moreau "
      "morris mueller muller müller murphy nelson nguyen nielsen novak nowak oliveira olsen "
      "patel pereira perez petrov phillips ramirez reyes rivera roberts robinson rodriguez "
      "rogers rossi russo sanchez santos sato schmidt schneider shah sharma silva singh "
      "smith stewart suzuki tanaka taylor thompson torres tran turner wagner walker wang "
      "watanabe weber williams wilson wong wright wu yamamoto yang yilmaz zhang zhao");
  for (const auto& entry : words.terms) words.all.merge(WordsIn(entry.first));
  for (const WordSet* set : {&words.fillers, &words.attributes, &words.measures, &words.persons,
                             &words.things, &words.records, &words.tags})
    words.all.insert(set->begin(), set->end());
  return words;
}

}  // namespace

const Vocabulary& Vocabulary::Get() {
  static const Vocabulary kVocabulary = MakeVocabulary();
  return kVocabulary;
}

std::vector<std::string> PiecesOf(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  while (!text.empty()) {
    std::string_view piece = text;
    text = CutAt(piece, separator);
    if (!Trim(piece).empty()) pieces.emplace_back(Trim(piece));
  }
  return pieces;
}

}  // namespace cleave
