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
      "achternaam, voornaam, maiden, second name, familienname, nombre completo, nom "
      "complet, patronymic");
  add(kName, kLikely,
      "full name, legal name, real name, preferred name, card holder, account holder, name "
      "on card, contact person, emergency contact, name first, name last, known as, "
      "signatory, addressee, nick, pseudonym, signee, greeting, initials");
  add(kName, kOfPerson,
      "name, nom, nombre, nome, naam, first, last, given, family, middle, initial, alias, "
      "signature");
  add(kEmail, kSure, "email, email address, courriel, correo, email id");
  add(kEmail, kLikely, "mail, mailbox, mailto");
  add(kPhone, kSure,
      "phone number, telephone, mobile number, mobile phone, cell phone, home phone, "
      "msisdn, telefon, telefono, teléfono, téléphone, telefone, telefoon, telefonnummer, "
      "rufnummer, handynummer, cellulare, portable number");
  add(kPhone, kLikely,
      "phone, mobile, tel, fax, landline, whatsapp, contact number, cell number, caller id, "
      "calling number, called number, celular, handy, movil, móvil, pager, ani");
  add(kPhone, kHint,
      "cell, mob, ph, gsm, sms, caller, callee, callback, dial, dialed, dialled, notify, "
      "contact, line number");
  add(kAddress, kSure,
      "street address, home address, postal address, mailing address, billing address, "
      "shipping address, delivery address, residential address, address line, house number, "
      "anschrift, po box, home street, wohnort, domicilio");
  add(kAddress, kLikely,
      "address, street, strasse, straße, adresse, direccion, dirección, indirizzo, "
      "endereco, domicile, apartment number, apt number, flat number, rue, calle, "
      "logradouro");
  add(kAddress, kHint, "residence, ship to, bill to, deliver to");
  add(kPostcode, kSure,
      "post code, postal code, zip code, postleitzahl, code postal, codigo postal, eircode");
  add(kPostcode, kLikely, "zip, plz, cep, postal, pin code, postnummer");
  add(kLocation, kLikely,
      "latitude, longitude, lat, lng, gps, geohash, geo location, coordinates, home "
      "location, latlng, latlon, geo point");
  add(kLocation, kHint, "lon, coords, long, position, location");
  add(kIpAddress, kSure, "ip address, remote address");
  add(kIpAddress, kLikely, "ip, ipv, forwarded for");
  add(kAge, kOfPerson, "age, age years, age at, years old");
  add(kBirth, kSure,
      "birth, birth date, date of birth, date birth, birth day, birth year, year of birth, "
      "birth month, birth place, place of birth, birth city, birth country, dob, yob, bday, "
      "bdate, geburtsdatum, geburtstag, naissance, nacimiento, nascimento, nascita, "
      "geboortedatum, year born, date born, geb datum, fecha nac, geburtsort, geburtsjahr, "
      "naiss, nasc, nacim, fodselsdato, födelsedatum, urodzenia, birthtown, birth date key, "
      "birth date id, birth date sk, dob key");
  add(kBirth, kLikely, "born, born at, born date, born year");
  add(kOfficialId, kSure,
      "ssn, social security, social insurance, national insurance, national id, national "
      "identity, national identifier, national number, citizen id, government id, resident "
      "id, identity number, identity card, personal number, passport, passport id, driver "
      "license, driving license, tax id, tax number, taxpayer id, tax identifier, tax "
      "identification, fiscal code, codice fiscale, steuer id, itin, nino, nhs number, "
      "medical record, mrn, medicare number, voter id, aadhaar, aadhar, pesel, "
      "personnummer, cpf, curp, nric, bsn, tax file, taxpayer number, national "
      "registration, id document, identity document, document of identity, residence "
      "permit, work permit, alien number, health insurance number, medicaid number, "
      "medicaid id, medicare id, voter registration, military id, pps number, ppsn, hkid, "
      "emirates id, cedula, cédula, personalausweis, svnr, travel document, fodselsnummer, "
      "fødselsnummer, henkilotunnus, rodne cislo, sozialversicherungsnummer, identification "
      "number, green card, license id, id proof, kyc document, pan card, pan number");
  add(kOfficialId, kLikely,
      "dni, nie, nif, nir, nhs, tin, tfn, ni number, dl number, license number, id number, "
      "id card, personal id, policy number, insurance number, visa number, cpr, hetu, rut, "
      "rfc, nss, utr, npi, medicare, medicaid, insurance id, license id, tax reference");
  add(kOfficialId, kHint,
      "sin, nin, nid, pan, social, document number, document, ident, identity, license, "
      "permit number");
  add(kCard, kSure,
      "credit card number, debit card number, card number, cc number, ccn, primary account "
      "number, card pan, card last, masked pan, masked card, kreditkarte");
  add(kCard, kLikely, "credit card, debit card, payment card");
  add(kCard, kHint, "card, cc");
  add(kBankAccount, kSure,
      "iban, bban, bank account, kontonummer, clabe, checking account, savings account, "
      "bankverbindung, bank detail, bank number, deposit account, payout account, "
      "beneficiary account, payee account");
  add(kBankAccount, kLikely,
      "account number, routing number, sort code, wallet address, paypal, upi, bsb");
  add(kDevice, kSure,
      "imei, imsi, iccid, idfa, idfv, gaid, aaid, udid, mac address, advertising id, device "
      "fingerprint, android id, meid, push token, device token, hardware address");
  add(kDevice, kLikely,
      "device id, cookie id, mac, fingerprint, device serial, device uuid, ad id");
  add(kVehicle, kSure,
      "license plate, number plate, plate number, vehicle registration, vehicle "
      "identification, kennzeichen, registration mark, immatriculation, vrm, car "
      "registration, car plate, vehicle plate, vehicle number, rego, license tag");
  add(kVehicle, kLikely, "vin, registration plate, chassis number, reg plate, matricula, targa");
  add(kVehicle, kHint, "plate, registration, reg number");
  add(kLogin, kSure,
      "user name, screen name, login name, login id, user login, user handle, gamertag, "
      "logon name, benutzername, sam account name, account login");
  add(kLogin, kLikely,
      "login, twitter, instagram, skype, linkedin, handle, facebook, telegram, logon, "
      "github, discord, tiktok, snapchat, wechat");
  add(kLogin, kHint, "user");
  add(kCredential, kSure,
      "password, passwd, passphrase, passcode, cvv, cvc, security answer, security code, "
      "api key, access token, refresh token, auth token, session token, private key, secret "
      "key, bearer token, api token, oauth token, api secret, client secret, secret answer, "
      "recovery code, otp secret, totp, mfa secret, reset token, passwort, pw, pswd, "
      "credential, ssh key, signing key, access key, secret token, session cookie, seed "
      "phrase, security question");
  add(kCredential, kLikely, "pwd, secret, pin, pass hash");
  add(kIncome, kSure,
      "salary, wage, annual income, household income, monthly income, credit score, base "
      "pay, gross pay, net pay, hourly pay, pay rate, fico, gehalt, salaire, salario, "
      "annual compensation, total compensation, annual pay, take home, net worth, credit "
      "rating, sueldo, stipend, severance, paycheck, payslip, gross income, taxable income, "
      "earned income, bureau score, vantage score");
  add(kIncome, kLikely, "compensation, remuneration, hourly rate, pension, ctc");
  add(kIncome, kOfPerson, "income, earnings, bonus, pay, debt");
  add(kTrait, kSure,
      "gender, sex, ethnicity, ethnic, ethnic group, religion, religious, nationality, "
      "citizenship, marital, marital status, sexual orientation, political party, political "
      "affiliation, union member, union membership, criminal record, veteran status, "
      "geschlecht, sexe, sexo, sexuality, trade union, conviction, criminal, immigration "
      "status, visa status, civil status, estado civil, familienstand, party affiliation, "
      "transgender, indigenous, veteran, race ethnicity, racial, sexual, lgbt, lgbtq, "
      "hispanic, political, vote for, offense, offence, arrest, immigration, asylum, "
      "refugee, mother tongue");
  add(kTrait, kLikely, "race, caste, faith, pronoun, denomination, creed, genero, género");
  add(kHealth, kSure,
      "diagnosis, diagnoses, icd, medication, prescription, allergy, allergies, blood type, "
      "blood group, blood pressure, disability, disability status, medical condition, "
      "medical history, health condition, hiv, hiv status, pregnant, pregnancy, smoker, "
      "smoking status, bmi, biometric, tobacco use, alcohol use, drug use, substance use, "
      "smoking, diabetes, diabetic, cancer, mental health, medical note, clinical note, "
      "chief complaint, comorbidity, comorbidities, vaccination, vaccination status, "
      "immunization, genotype, lab result, health status, heart rate, cholesterol, glucose, "
      "illness, impairment, sick reason, medical, disorder, syndrome, psychiatric, therapy, "
      "surgery, allergen, diagnosed, disabled person, chronic, dosage, hba");
  add(kHealth, kLikely,
      "dx, diag, symptom, disease, vaccine, drug name, treatment, injury, rx, snomed, cpt");
  add(kHealth, kOfPerson, "weight, height, condition, health");
  return terms;
}

Vocabulary MakeVocabulary() {
  Vocabulary words{.terms = PersonalTerms()};
  constexpr std::string_view kAbbreviations =
      "nm name, addr address, adr address, adres address, num number, no number, nbr "
      "number, nr number, dt date, yr year, acct account, acc account, cd code, licence "
      "license, lic license, drivers driver, eml email, phn phone, brth birth, frst first, "
      "lst last, natl national, nat national, soc social, sec security, govt government, "
      "gov government, sal salary, grp group, comp compensation, pat patient, pt patient, "
      "mbr member, ident identity, addrs address, doc document, veh vehicle, med medical, "
      "nam name, yrs years, cus customer, clmt claimant, cand candidate";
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
      "delivery to from on of the v desc description local intl original orig four three "
      "two one part hint lower upper trimmed plain digest token cleaned contact preferred "
      "permanent temp backup registered legal stated reported declared estimated yearly "
      "weekly given entered");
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
      "usage plan support restriction founded released published built hired established "
      "bytes kb mb cm mm km kg width height speed result outcome reason seen checked due ok "
      "optional mandatory visible hidden lookup calls views visits ttl");
  words.measures = WordsIn(
      "is has had can use uses allow allows show needs count cnt total sum avg average mean "
      "median min max pct percent whether if when true indicates");
  words.persons = WordsIn(
      "customer cust client user usr member employee emp staff worker person people "
      "individual patient doctor physician nurse student pupil teacher guest passenger "
      "traveller traveler driver rider courier owner holder contact buyer seller payer "
      "payee sender recipient beneficiary applicant candidate subscriber author manager "
      "supervisor agent rep tenant resident citizen voter donor borrower insured "
      "policyholder claimant spouse partner mother father child guardian kin visitor player "
      "attendee shopper consumer lead reviewer approver assignee consignee household hh "
      "homeowner landlord wife husband dependent dependant nominee witness victim suspect "
      "defendant plaintiff lawyer attorney officer technician engineer contractor volunteer "
      "instructor tutor coach athlete participant respondent prospect caller sponsor "
      "director ceo signer requester submitter reporter creator editor referee guarantor "
      "cosigner investor alumni learner pilot crew inspector advisor adviser broker "
      "therapist surgeon caregiver carer profile pax stu borr occupier occupant traveler "
      "booker purchaser renter lessee debtor creditor taxpayer pensioner retiree inmate "
      "offender complainant interviewer interviewee recruiter cashier clerk dentist "
      "prescriber follower self you your his her");
  words.things = WordsIn(
      "hq headquarters company corporate organization organisation org vendor supplier "
      "manufacturer merchant carrier department dept team project campaign server host "
      "gateway router proxy node cluster pod service dns file table schema database job "
      "task queue topic app application event page memory contract gl ledger helpdesk "
      "hotline noreply software agency firm publisher insurer airline institution edge cdn "
      "upstream backend balancer firewall switch printer support centre center zone lab pet "
      "animal inc ltd llc gmbh plc corp sons lender holdings partners logistics foods "
      "capital hall queue cache fund stock interest operating subnet mask connector "
      "advertiser route");
  words.records = WordsIn(
      "order invoice receipt ticket tracking shipment parcel transaction txn batch lot "
      "serial sku upc ean gtin isbn issn barcode part version ver build release firmware "
      "oid voucher coupon session request trace rev revision drawing pallet sw fw");
  words.tags = WordsIn("pii phi pci gdpr hipaa personal personally sensitive confidential");
  words.goods = WordsIn(
      "store shop branch warehouse depot plant factory facility site station airport port "
      "hotel restaurant venue hospital clinic pharmacy school university campus library "
      "museum stadium building dealer dealership outlet atm terminal kiosk product item "
      "article catalog catalogue inventory category brand city country region currency "
      "sensor machine tower asset material");
  words.person_names = WordsIn(
      "aaron abbott abdul abigail adam adams adeyemi adrian adriana agarwal agnes agnieszka "
      "ahmad ahmed aidan aiko aisha akhtar akira alan albert alberta alberto alejandro "
      "alessandro alessia alex alexander alexandra alexei alexis alfonso alfred ali alice "
      "alicia alison allen alma alvarez amanda amelia amina amir amit amy ana anastasia "
      "anders andersen anderson andersson andre andrea andreas andrew andrzej andy angel "
      "angela angelica anil anita anja anjali ann anna anne annika anthony antoine anton "
      "antonio arjun arthur arun ashley astrid audrey ayesha aylin bailey baker banerjee "
      "barbara barnes barry bauer beatrice beatriz becker ben benjamin bennett berg "
      "bergstrom bernard bernd beth betty bianca bianchi bill bob bradley brandon brenda "
      "brett brian bridget brittany brooks brown bruce bruno bryan bryant butler caleb "
      "callum camila camille campbell carl carla carlos carlsson carmen carol carolina "
      "caroline carolyn carter carvalho castillo castro catherine cecilia cedric chan chang "
      "charles charlotte chavez chen cheryl chiara chidi chloe cho choi chowdhury chris "
      "christian christina christine christopher cindy claire clara clark claudia cohen "
      "colin collins connor cook cooper costa cox craig cristina cruz cynthia dan dana "
      "daniel daniela danielle daphne darren das dave david davies davis dean debbie "
      "deborah debra deepak demir denise dennis derek desai diana diane diaz diego dieter "
      "dimitri dimitrov divya dmitri dominic donald donna doris dorothy douglas dubois "
      "dupont durand dylan eduardo edward edwards eleanor elena elias elif elijah elisa "
      "elizabeth ella ellen ellis emeka emil emilia emily emma emmanuel enrique eric erica "
      "erik erika eriksen eriksson erin esposito esther ethan eva evan evans evelyn fabio "
      "farah farid fatima felipe felix fernandez fernando ferrari ferreira filip fiona "
      "fischer fisher fitzgerald flores florian foster frances francesca francesco francis "
      "francisco francois frank fraser fred freya gabriel gabriela gail garcia garcía "
      "gareth gary gavin george gerald gibson giovanni giulia giuseppe gloria goldberg "
      "gomez gonzales gonzalez gordon grace graham gray greg gregory griffin guillermo "
      "gupta gustavo gutierrez gwen haddad hamilton hamza hana hannah hans hansen harold "
      "harriet harris harry haruto hassan hayes heather hector heidi helen helena helga "
      "henderson henrik henry hernandez herrera hiroshi ho hoffmann holly holmes hossain "
      "hosseini howard huang hughes hugo hussain hussein ian ibrahim igor imran ines ingrid "
      "irene irina isaac isabel isabella isla ito ivan ivana ivanov iyer jack jackie "
      "jackson jacob jacques jake jakub jamal james jamie jan jane janet janice jansen "
      "jasmine jason javier jay jean jeff jeffrey jenkins jenna jennifer jenny jens jensen "
      "jeremy jerome jerry jesse jessica jesus jill jim jimenez jin joan joanna joanne joao "
      "joe joel johan johansson john johnson jon jonas jonathan jones jorge jose josef "
      "joseph josh joshi joshua josé joyce juan judith judy julia julian juliana julie jun "
      "jurgen justin kaito kamal kang kaplan kapoor karen karim karina karl karlsson "
      "katarina katarzyna kate katherine kathleen kathryn katie katja kaur kaya kayla keith "
      "kelly ken kenji kennedy kenneth kevin khalid khan kim kimberly kiran kirsten klaus "
      "klein kobayashi koch kofi kovacs kowalski krishna kristina kumar kumiko kwame kyle "
      "lakshmi lambert larry lars larsen larsson laura lauren laurent layla leah lee "
      "lefebvre leila lena leo leon leonardo leroy leslie lewis li liam liliana lily lim "
      "lin linda lindberg lindsay lisa liu lopez lorenzo lori louis louise luca lucas lucia "
      "lucy luigi luis luisa lukas luke lydia lynn macdonald macleod magdalena mahmoud "
      "malik manoj manuel marc marcel marcelo marcin marco marcus margaret margarita maria "
      "mariam mariana marie marilyn marina marino mario marion marius mark markus marta "
      "martha martin martinez mary maría mason mateo mathias matt matteo matthew maureen "
      "max maya mccarthy mcdonald medina megan mehmet mehta mei melanie melissa mendoza "
      "mensah meyer mia michael michal michele michelle miguel mike mikhail milan miller "
      "ming miriam mitchell mohamed mohammad mohammed molly monica monika moore morales "
      "moreau moreno morgan morris mueller muhammad muller murphy murray mustafa myers "
      "müller nadia nair nakamura nancy naomi natalia natalie natasha nathan neha neil "
      "nelson nguyen niamh nicholas nick nicolas nicole nielsen nikhil nikita nikolai nils "
      "nilsson nina noah noor nora norman novak nowak o'brien o'connor o'neill okafor "
      "oksana oleg olga oliveira oliver olivia olsen omar ortiz oscar owen pablo palmer "
      "pamela paolo parker patel patricia patrick paul paula pavel pawel pedersen pedro "
      "peggy penelope pereira perez perry peter peters peterson petra petrov philip "
      "philippe phillip phillips pierre pietro piotr pooja popescu popov powell pradeep "
      "priya qureshi rachel rafael rahman rahul raj rajesh ralph ramirez ramon ramos randy "
      "rao raquel rashid raul ravi ravindra raymond rebecca reddy reed reid renata renee "
      "reyes reynolds ricardo ricci richard richardson richter rita rivera rob robert "
      "roberto roberts robinson rodriguez roger rogers rohan roman romano romero ron ronald "
      "rory rosa ross rossi roy ruiz russell russo ruth ryan sabine sabrina sally salma sam "
      "samantha samir samuel sanchez sanders sandra sanjay santos sara sarah sasha sato "
      "schmidt schneider schulz schwartz scott sean sebastian sergei sergio shah shannon "
      "sharma sharon shaw sheila shirley shreya silva silvia simmons simon simone simpson "
      "singh siobhan smirnov smith sofia sokolov sonia sophia sophie sousa souza stefan "
      "stefano stella stephanie stephen steve steven stewart stuart sullivan sunil suresh "
      "susan susanne suzanne suzuki sven svetlana sylvia takahashi takashi tamara tan "
      "tanaka tanya tariq tatiana taylor teresa terry theresa thomas thompson tiffany tim "
      "timothy tina tobias todd tom tomas tomasz tony torres tracy tran trevor turner tyler "
      "umar ursula valentina valerie vanessa vargas vasquez vera verma veronica victor "
      "vijay vikram viktor vincent visser vivian vladimir wagner walker walsh walter wang "
      "watanabe watson wayne webb weber wei weiss wendy william williams wilson wolfgang "
      "wong wright wu xavier xin xu yadav yamamoto yan yang yasmin yilmaz yolanda young "
      "yuki yuri yusuf yvonne zachary zainab zara zhang zhao zhou zielinski zoe");
  words.things.insert(words.goods.begin(), words.goods.end());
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
